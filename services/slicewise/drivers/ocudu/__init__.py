"""The gNB of OCUDU and srsRAN Project, through its remote control."""
