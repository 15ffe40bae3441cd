plant p:
  horizon: 1 year
  part pump:
    life: 90 h
    repair = 1 h
    age: 0
