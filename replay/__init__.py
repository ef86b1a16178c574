"""Days from the past or made up: log readers, scenarios, the demo line and reports."""
