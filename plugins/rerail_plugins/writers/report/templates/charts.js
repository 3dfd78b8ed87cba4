"use strict";
// How charts behave on any page that shows them.

const DIAGRAM_TOOLS = {
  displayModeBar: true,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
};

function fitNarrowScreen(layout, traces) {
  layout.font.size = 10;
  layout.dragmode = false; // A swipe should scroll the page.
  if (traces.length > 1) layout.height += 100; // The key takes several lines.
  if (layout.meta) {
    layout.yaxis.ticktext = layout.meta.short_names;
    layout.yaxis.title.text = "";
  }
}

// The entries of the key that explain a stroke stand for no trace, so there is nothing to hide.
function guardKey(diagram) {
  diagram.on("plotly_legendclick", ({ data, curveNumber }) => Boolean(data[curveNumber].legendgroup));
  diagram.on("plotly_legenddoubleclick", () => false);
}
