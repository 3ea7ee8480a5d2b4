"""The five papers: their systems, their printed numbers (`printed.csv`), and what is wrong with some of them."""
