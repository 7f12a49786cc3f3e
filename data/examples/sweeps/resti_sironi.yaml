# At what recovery rate would the paper's equation 5 give the capital that its Table 16 prints?
vary:
  recovery: "0.3:0.9:0.2"
  convention: [equation_5, reconstructed]
