"""What deploys Slicewise, with the code that generates and checks it."""
