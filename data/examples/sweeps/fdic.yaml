# How far does the capital saving on syndicated loans depend on the confidence level and on maturity?
vary:
  confidence: [0.99, 0.995, 0.999, 0.9997]
  maturity: [1, 2.5, 5]
