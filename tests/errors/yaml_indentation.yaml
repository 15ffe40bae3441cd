plant p:
  horizon: 1 year
   seed: 2
