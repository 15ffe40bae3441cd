part a: &base
  life: 90 h
part b: *base
