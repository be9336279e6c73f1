"""What the models of decaying goods on a repeating timetable have in common."""
