"""The Simbox's ue.cfg and the MME's ue_db.cfg: written from a scenario, and read into one."""
