# All figures are illustrative.
kind: system
mission_time: 10 h
components:
  fan: {mttf: 6 months, repair_rate: 0.5 /h}
  seal: {reliability: 0.99}
  lamp: {failure_rate: 0.3 /1000 h, quantity: 4}
  valve: {no_law: No data yet}
  logic: {not_read: A plug-in}
blocks:
  ring: {network: {source: a, target: [b, c], edges: [[a, b, fan], [b, c, seal], [c, a, lamp]]}}
  rest: {series: [valve, logic]}
