"""What a run gives back: plain figures and tables, and the folder that stores them."""
