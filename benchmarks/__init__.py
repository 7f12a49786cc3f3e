"""Speed and memory, as ratios measured in one run. `make bench ONLY="irb sweep"` runs some of them."""
