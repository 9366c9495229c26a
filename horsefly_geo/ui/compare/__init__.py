"""The Compare page: truck only, horsefly, mixed and drones from the depot, side by side."""
