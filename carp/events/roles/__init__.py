"""Giving each column its role: by an option, else by a convention, else by a guess."""
