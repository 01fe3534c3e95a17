"""The live status page: plain ES modules and SVG, served as they are written."""
