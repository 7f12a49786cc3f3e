# What does a tighter limit on one borrower buy, for a safe, a typical and a risky bank?
parameters:
  exercises: base
vary:
  borrower_limit: [0.005, 0.01, 0.03, 0.1]
scenarios:
  safe: {mix: [0.4, 0.4, 0.15, 0.05]}
  typical: {}
  risky: {mix: [0.05, 0.15, 0.45, 0.35]}
