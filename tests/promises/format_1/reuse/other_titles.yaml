kind: system
about: The numbers are illustrative.
mission_time: 10 h
parts: {file: other_titles.xlsx, sheet: Parts, columns: {Tag: name, Life: mtbf (y)}}
