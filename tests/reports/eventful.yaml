# A shop in which everything that a chart can show happens, with names that are easily mangled.
format: 1
name: "</script><script>window.hacked=1</script>"
time_unit: h
start: 2026-03-02 00:00
machines:
  "</script>": {setup: 1}
  "$x_1^$": {buffer: 0}
  "=1+1": {shifts: {cycle: 24, open: [[6, 22]]}}
  "车床/Torno nº 2": {}
materials:
  "_aço": {stock: 5, deliveries: [{at: 12, quantity: 4}]}
products:
  "齿轮":
    materials: {"_aço": 1}
    route: [{"</script>": 2}, {"$x_1^$": 5}, {"=1+1": 3, "车床/Torno nº 2": 4}]
  "_Peça $a^$":
    routes:
      "<b>": [{"车床/Torno nº 2": 4}, {"</script>": 2}, {"=1+1": 4}]
      "$b_$": [{"车床/Torno nº 2": 4}, {"=1+1": 7}]
orders:
  - {id: "=1+1", product: "齿轮", quantity: 4, lot_size: 1, due: 20}
  - {id: "$x_1^$", product: "_Peça $a^$", quantity: 3, lot_size: 1, due: 60}
  - {id: "<img src=x onerror=window.hacked=1>", product: "齿轮", release: 14, announced: 14}
  - {id: "too many", product: "齿轮", quantity: 50}
disruptions:
  - {kind: breakdown, machine: "车床/Torno nº 2", at: 2, duration: 4, work: restart}
  - {kind: maintenance, machine: "</script>", at: 25, duration: 3}
  - {kind: shortage, material: "_aço", at: 13, duration: 4}
