# The paper's subtasks and limits, with synthetic services and legs: see README.md.
name: Flexible robot arm (synthetic data)
# Design; then shell, circuit board and motor side by side; then integration and test.
workflow: [ST1, {parallel: [ST2, ST3, ST4]}, ST5]
limits: {time: 40, cost: 400, carbon: 240}
# The paper's nine, which a case has by default, written out here to give their units.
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
