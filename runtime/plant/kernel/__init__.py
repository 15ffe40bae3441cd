"""The compiled plant simulator. `layout` has its data, and `loop` its main loop; the other files are by topic."""
