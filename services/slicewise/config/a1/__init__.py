"""O-RAN A1 slice-SLA policies (A1TD §7.2.7), and what they do to the slices."""
