/** A report has it once plots.js has loaded it. */
declare var Plotly: any;
