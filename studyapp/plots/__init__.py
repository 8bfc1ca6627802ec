"""Results in, Plotly figures out. A figure is plain JSON, drawn by static/studyapp/plots.js."""
