plant p:
  horizon: 1 year
  part pump: {life: weibull(shape = 2, scale = 90 h), repair: 1 h}
