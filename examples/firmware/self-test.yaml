for: 1s
nodes:
  first: { firmware: { sources: ./self-test.c, instance1: second } }
  second:
