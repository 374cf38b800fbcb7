"""The parts of the HTML page that `report` writes."""
