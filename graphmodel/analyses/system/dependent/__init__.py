"""Components that depend on each other, through standby or shared repair crews, solved as a chain."""
