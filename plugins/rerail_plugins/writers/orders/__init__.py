"""What people must do for a plan to come true: hold trains, and limit gates."""
