"""The language server. Only `server` knows the protocol: the others work on text, offsets and places."""
