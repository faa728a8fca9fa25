"""Reference points, control rules, projections, decision tables and strategy evaluation."""
