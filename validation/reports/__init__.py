"""Reports as web pages: their templates, and what fills them in."""
