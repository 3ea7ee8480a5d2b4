"""An equipment list as a model: `columns` and `rows` read it, `stages` and `plant` give its meaning."""
