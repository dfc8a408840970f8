// The slider, the options, and the list of limits in force.

const OPTIONS = {
  "#show-others": "showOthers",
  "#zoom": "zoom",
  "#label-all": "labelAll",
  "#show-families": "showFamilies",
};

class Controls {
  constructor(table) {
    this.slider = find("#threshold");
    const start = 100 * data.pgy.start;
    this.slider.step = Math.abs(start - Math.round(start)) < 1e-9 ? 1 : 0.1;
    this.slider.addEventListener("input", () =>
      update({ threshold: this.slider.valueAsNumber / 100 }),
    );
    for (const [selector, option] of Object.entries(OPTIONS)) {
      find(selector).checked = state[option];
      find(selector).addEventListener("change", ({ target }) =>
        update({ [option]: target.checked }),
      );
    }
    find("#show-families").parentElement.hidden = data.families.length === 0;
    find("#reset").addEventListener("click", () =>
      update({ threshold: data.pgy.start, limits: new Map() }),
    );
    find("#download").addEventListener("click", () => download(table.sorted(), "selection.csv"));
    find("#download-pins").addEventListener("click", () =>
      download([...state.pins.keys()], "pinned.csv"),
    );
    document.addEventListener("click", ({ target }) => {
      const button = target.closest("[data-pin]");
      if (button) togglePin(Number(button.dataset.pin));
    });
  }

  draw() {
    this.slider.value = 100 * state.threshold;
    this.slider.setAttribute("aria-valuetext", percent(state.threshold));
    find("#threshold-text").textContent = percent(state.threshold);
    const onFront = state.selection.filter((row) => kinds[row] === FRONT).length;
    const more = state.selection.length - onFront;
    find("#count").replaceChildren(
      html("b", {}, formatCount(onFront)),
      ` of ${formatCount(front.length)} on the front selected`,
      more
        ? `, plus ${formatCount(more)} ${state.showOthers ? "more" : "named or reference points"}`
        : "",
    );
    refill(
      find("#limits"),
      [...state.limits].map(([column, limits]) => this.chip(column, limits)),
    );
  }

  chip(column, limits) {
    const [low, high] = limits.map((limit) => formatRound(column, limit));
    const range =
      limits[0] === -Infinity
        ? `at most ${high}`
        : limits[1] === Infinity
          ? `at least ${low}`
          : `${low} to ${high}`;
    const text = `${column.shortLabel} ${range}`;
    const remove = {
      class: "remove screen",
      "aria-label": `Remove the limit: ${text}`,
      click: () => setLimit(column),
    };
    return html("li", {}, text, html("button", remove, "×"));
  }
}
