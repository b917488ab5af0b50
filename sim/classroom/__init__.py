"""`pvshare class`: a class plays the market together. Only `server.py` needs the extra `app`."""
