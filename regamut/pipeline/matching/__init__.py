"""Learns how one picture was rendered from another: aligns the two, and fits a look to them."""
