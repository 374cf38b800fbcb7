"""Events for people: the live terminal view and the HTML report."""
