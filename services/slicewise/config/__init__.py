"""The one configuration that every service reads: sites, and the slices that share them."""
