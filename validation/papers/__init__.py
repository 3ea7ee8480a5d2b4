"""The five papers: their systems, their printed figures (`printed.csv`), and what is wrong with some of them."""
