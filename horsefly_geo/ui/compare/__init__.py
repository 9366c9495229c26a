"""The Compare page: truck only, horsefly and mixed, side by side."""
