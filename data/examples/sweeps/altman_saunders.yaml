# Does the 2001 formula cover the measured tail loss, whichever sample and standard LGD is used?
vary:
  lgd: "0.25:0.75:0.25"
  sample: [table_3, table_4, table_6, table_8]
