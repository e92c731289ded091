if (!window.pmrnStarted) {
  window.pmrnStarted = true;

  // The theme can change without the server knowing, so it is read off the page.
  const followTheme = () => {
    const app = document.querySelector(".stApp");
    if (app) document.documentElement.dataset.pmrnTheme = getComputedStyle(app).colorScheme;
  };
  followTheme();
  new MutationObserver(followTheme).observe(document.querySelector(".stApp"), {
    attributeFilter: ["class"],
  });

  // A saved figure is for a paper, so it has no slider or buttons.
  const saveWithoutControls = (event) => {
    const camera = event.target.closest?.('.modebar-btn[data-title^="Download"]');
    const figure = camera?.closest(".js-plotly-plot");
    if (!figure?.layout.meta?.savedMargin) return;
    const shown = figure.layout;
    figure.layout = { ...shown, sliders: [], updatemenus: [], margin: shown.meta.savedMargin };
    setTimeout(() => { figure.layout = shown; });
  };
  document.addEventListener("click", saveWithoutControls, true);
}
