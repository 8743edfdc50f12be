name: Dated (synthetic)
workflow: [cut, paint]
indicators:
  time: {goal: min, aggregate: duration, unit: days}
  cost: {dimension: money, goal: min, aggregate: sum, unit: EUR}
limits: {time: 30}
start: 2027-03-01
today: 2027-03-19
