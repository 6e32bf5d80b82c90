"""From the cells of a table of lives to ages and events. `records`, a level up, joins these steps."""
