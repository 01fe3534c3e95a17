"""3GPP tables and valid allocation sizes."""
