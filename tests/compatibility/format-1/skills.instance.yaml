# The cheapest roles to hire so that the team has every skill.
sets:
  - {name: analyst, cost: 60, elements: [sql, statistics]}
  - {name: engineer, cost: 80, elements: [sql, python, cloud]}
  - {name: scientist, cost: 90, elements: [python, statistics, writing]}
  - {name: operator, cost: 50, elements: [cloud, security]}
  - {name: editor, cost: 35, elements: [writing]}
  - {name: auditor, cost: 70, elements: [security, sql, writing]}
