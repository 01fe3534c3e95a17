"""Users' files as people really save them. Every reader of such a file starts here."""
