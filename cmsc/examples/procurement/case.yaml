# Source: real offers. Our medians of USAID's Supply Chain Shipment Pricing Data, 2006-2015, pooled
#   over years and countries, so they are no rating of any supplier. The weights and the limit are
#   ours. No answer is published.
name: Medicine basket (USAID deliveries)
workflow:
  parallel: ['Abacavir 300mg, tablets, 60 Tabs', 'Efavirenz 600mg, tablets, 30 Tabs', 'Efavirenz/Lamivudine/Tenofovir Disoproxil
      Fumarate 600/300/300mg, tablets, 30 Tabs', 'HIV 1/2, Determine Complete HIV Kit, 100 Tests', 'Lamivudine 150mg, tablets,
      60 Tabs', 'Lamivudine/Nevirapine/Zidovudine 150/200/300mg, tablets, 60 Tabs', 'Lamivudine/Tenofovir Disoproxil Fumarate
      300/300mg, tablets, 30 Tabs', 'Lamivudine/Zidovudine 150/300mg, tablets, 60 Tabs', 'Nevirapine 200mg, tablets, 60 Tabs',
    'Stavudine 30mg, capsules, 60 Caps', 'Tenofovir Disoproxil Fumarate 300mg, tablets, 30 Tabs', 'Zidovudine 300mg, tablets,
      60 Tabs']
indicators:
  cost: {dimension: price, goal: min, aggregate: sum, unit: USD}
  time: {dimension: delivery, goal: min, aggregate: duration, unit: days}
  reliability: {dimension: delivery, goal: max, aggregate: product}  # how its figures were derived is not recorded
limits: {time: 150.0}
weights: {price: 0.5, delivery: 0.5, time: 0.5, reliability: 0.5}
reuse: true
