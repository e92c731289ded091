// Streamlit drops a script that holds anything like an HTML tag, so write none here.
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

  window.pmrnScrollTo = (id) => {
    const mark = document.getElementById(id);
    const { top } = mark.getBoundingClientRect();
    if (0 > top || top > innerHeight / 2) mark.scrollIntoView({ behavior: "smooth" });
  };

  // On a phone the sidebar would stay open over the page that was chosen in it.
  document.addEventListener("click", (event) => {
    if (innerWidth > 640 || !event.target.closest?.(".stSidebar a")) return;
    const close = document.querySelector('[data-testid="stSidebarCollapseButton"] button');
    setTimeout(() => close?.click());
  }, true);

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

  // The Publish page saves its figure at the size in millimetres that the layout stands for.
  const [SCREEN_DPI, PRINT_DPI, MM_IN_INCH] = [96, 600, 25.4];
  const crc32 = (bytes) => ~bytes.reduce((crc, byte) => {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  }, ~0) >>> 0;

  // A canvas writes no resolution, and a journal's checks read it from the pHYs chunk.
  const withResolution = (png) => {
    const chunk = new Uint8Array(21);
    const view = new DataView(chunk.buffer);
    view.setUint32(0, 9);
    chunk.set(new TextEncoder().encode("pHYs"), 4);
    for (const offset of [8, 12]) view.setUint32(offset, Math.round(1000 * PRINT_DPI / MM_IN_INCH));
    chunk[16] = 1;
    view.setUint32(17, crc32(chunk.subarray(4, 17)));
    const afterHeader = 33;
    return new Blob([png.subarray(0, afterHeader), chunk, png.subarray(afterHeader)]);
  };

  const saveForJournal = async (event) => {
    const { format, name } = event.target.closest?.(".pmrn-save")?.dataset ?? {};
    const figure = document.querySelector(".st-key-journal .js-plotly-plot");
    if (!format || !figure) return;
    const { width, height } = figure.layout.meta.printed;
    const scale = format === "png" ? PRINT_DPI / SCREEN_DPI : 1;
    const image = await window.Plotly.toImage(figure, { format, width, height, scale, imageDataOnly: true });
    const inMm = (_, side, pixels) => `${side}="${(pixels * MM_IN_INCH / SCREEN_DPI).toFixed(1)}mm"`;
    const file = format === "png"
      ? withResolution(Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0)))
      : new Blob([image.replace(/^[^>]*>/, (tag) => tag.replace(/(width|height)="([\d.]+)"/g, inMm))]);
    const link = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(file),
      download: `${name}.${format}`,
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  document.addEventListener("click", saveForJournal);
}
