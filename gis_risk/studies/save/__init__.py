"""Keep a result that lies in a temporary folder."""
