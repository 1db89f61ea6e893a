"""What is asked of any system. Each output and each status has one meaning for all of them."""
