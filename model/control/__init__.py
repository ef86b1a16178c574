"""What controllers can ask and rule, as pure functions of a day's state."""
