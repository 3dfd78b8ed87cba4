"use strict";

const { charts, config } = JSON.parse(document.getElementById("data").textContent);
const narrow = matchMedia("screen and (max-width: 640px)");
const elements = [...document.querySelectorAll("[data-chart]")];

function draw(element) {
  if (element.data) return;
  const { data, layout } = charts[element.dataset.chart];
  Plotly.newPlot(element, data, layout, { ...config, responsive: true });
}

// A month of records has hundreds of incidents, so each is drawn as it comes into view.
const observer = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "100%" },
);
for (const element of elements) {
  const { data, layout } = charts[element.dataset.chart];
  if (narrow.matches) fitNarrowScreen(layout, data);
  element.style.minHeight = `${layout.height}px`;
  observer.observe(element);
}
addEventListener("beforeprint", () => elements.forEach(draw));
