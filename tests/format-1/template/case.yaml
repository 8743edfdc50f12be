# start here: All figures in this example are synthetic. Replace them with yours, then run: cmsc
#   solve PATH
# services: A row for each offer: its subtask, its name, and a number for every indicator. The site
#   and its latitude and longitude are needed only for transport.
# logistics: Optional. A row gives the leg between two sites, both ways, in place of the computed
#   one.
# judgements: Optional. Each person marks the best and the worst criterion of a group, and says how
#   much more the best matters than each one, and each one than the worst: EI (equally), MI
#   (moderately), FI (fairly), VI (very), AI (absolutely), or a number from 1 to 9.
# reuse: If one service name appears under several subtasks, set reuse to true (it may take several)
#   or false.
name: My case (synthetic example)

# The order of the subtasks. [A, B] is A and then B. {parallel: [A, B]} is both at once. {branch:
#   [{p: 0.7, do: A}, {p: 0.3, do: B}]} is one or the other. {loop: {times: 3, do: A}} repeats. They
#   nest.
workflow:
- design
- parallel: [frame, motor]
- assembly

# What is measured: each is a column of the services. Add or remove any. The goal is min or max. The
#   aggregate is duration (like time), sum (like cost), product (a chance, from 0 to 1) or mean (a
#   rating).
indicators:
  time: {dimension: economic, goal: min, aggregate: duration, unit: days}
  cost: {dimension: economic, goal: min, aggregate: sum, unit: 10k CNY}
  reliability: {dimension: economic, goal: max, aggregate: product}
  carbon: {dimension: environmental, goal: min, aggregate: sum, unit: kg CO2e}
  pollution_control: {dimension: environmental, goal: max, aggregate: mean}
  renewable_share: {dimension: environmental, goal: max, aggregate: mean}
  safety: {dimension: social, goal: max, aggregate: mean}
  disruption_impact: {dimension: social, goal: min, aggregate: mean}
  digital_management: {dimension: social, goal: max, aggregate: mean}

# Optional. The most that a total may be, or the least if its goal is max.
limits: {time: 25.0, cost: 165.0, carbon: 260.0}

# Optional. How much each dimension matters, and each indicator within its dimension. A group takes
#   weights or judgements, not both; here the dimensions are judged. With neither, its members count
#   equally.
weights: {time: 0.3, cost: 0.4, reliability: 0.3, carbon: 0.5, pollution_control: 0.25, renewable_share: 0.25, safety: 0.5,
  disruption_impact: 0.2, digital_management: 0.3}

# Optional. What one kilometre adds, as the crow flies, in each indicator's unit. For scale, the UK
#   government's 2024 factor for an average lorry is 0.09752 kg CO2e per tonne-km; this example
#   ships 100 kg.
transport: {time: 0.0015, cost: 0.001, carbon: 0.009752}

# Optional, for cmsc stress. How much real values vary: 0.1 is a standard deviation of 10%.
spreads: {time: 0.1}
