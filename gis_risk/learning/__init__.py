"""Learn from recorded incidents where slopes fail, and judge a ranking by them."""
