// Copying a table or a text, and downloading a plot for a slide. Nothing here reaches the server.

const SLIDE = { width: 768, height: 432, pixels: 1920, margin: 20, title: 20, caption: 11, lineHeight: 14 };
const INK = "#1B1F27";
const RULE = "1px solid #565D69";
const NUMBER = /^([+−]?)((?:0|[1-9]\d{0,2}(?:,\d{3})*)?)(?:\.(\d+))?(%?)$/;
// A spreadsheet would run text that starts like this.
const FORMULA_START = /^[-=+@]/;

// Through a copy event, since a page without https has no other way to the clipboard.
function toClipboard(formats, button) {
  const fill = (event) => {
    event.preventDefault();
    for (const [format, content] of Object.entries(formats)) event.clipboardData.setData(format, content);
  };
  getSelection().selectAllChildren(button); // Safari copies only while something is selected
  document.addEventListener("copy", fill, true);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill, true);
  getSelection().removeAllRanges();
  if (!isCopied) return;
  button.dataset.copied = "";
  setTimeout(() => delete button.dataset.copied, 3000);
}

// A figure carries its value and its format, so that a spreadsheet in any language shows it as the page does.
function figureIn(text) {
  const [, sign, whole, decimals = "", percent] = text.match(NUMBER) ?? [];
  if (!whole && !decimals) return null;
  const value = Number(`${sign === "−" ? "-" : ""}${whole.replaceAll(",", "")}.${decimals}e${percent ? -2 : 0}`);
  const digits = (whole.includes(",") ? "#,##0" : whole ? "0" : "#") + (decimals && ".") + "0".repeat(decimals.length);
  return { text: text.replace("−", "-"), value, format: `${sign === "+" ? "+" : ""}${digits}${percent}` };
}

function copiedCell(shown) {
  const text = [...shown.childNodes].map((node) => node.textContent).join(" ").replace(/\s+/g, " ").trim();
  const isText = shown.tagName === "TH" || shown.matches("tbody .text");
  const figure = isText ? null : figureIn(text);
  const isRisky = !figure && FORMULA_START.test(text);
  const cell = document.createElement("td");
  // A space of no width shows in no program, and keeps a spreadsheet from seeing a formula.
  cell.textContent = figure?.text ?? (isRisky ? `\u200b${text}` : text);
  if (shown.colSpan > 1) cell.colSpan = shown.colSpan;
  const format = figure?.format ?? "@";
  const isRuled = shown.closest("tbody > tr:last-child, tfoot > tr:last-child, thead > tr:last-child") || (shown.matches(".group") && text);
  const style = [
    `mso-number-format:'${format.replace(/[^0]/g, "\\$&")}'`,
    `text-align:${cell.colSpan > 1 && shown.cellIndex ? "center" : shown.matches(".text") ? "left" : "right"}`,
    shown.matches(".text") ? "" : "white-space:nowrap",
    shown.closest("thead > tr:first-child") ? `border-top:${RULE}` : "",
    isRuled ? `border-bottom:${RULE}` : "",
    shown.matches(".symbol") ? "font-style:italic" : "",
    shown.matches(".marked") ? "font-weight:bold" : "",
  ];
  cell.setAttribute("style", style.filter(Boolean).join(";"));
  // Excel reads x:num and the style, and LibreOffice sdval and sdnum.
  cell.setAttribute("sdnum", `1033;1033;${format}`);
  if (figure) for (const name of ["x:num", "sdval"]) cell.setAttribute(name, figure.value);
  const plain = isRisky || text.startsWith('"') ? `'${text}` : cell.textContent;
  return { cell, plain: plain + "\t".repeat(cell.colSpan - 1) };
}

function copyTable(holder, button) {
  const table = document.createElement("table");
  table.setAttribute("style", "border-collapse:collapse");
  table.cellPadding = 3;
  const lines = [...holder.querySelectorAll("tr")].map((row) => {
    const cells = [...row.cells].map(copiedCell);
    table.insertRow().append(...cells.map(({ cell }) => cell));
    return cells.map(({ plain }) => plain).join("\t");
  });
  const note = holder.querySelector(".note")?.textContent;
  const beneath = Object.assign(document.createElement("p"), { textContent: `Note. ${note}` });
  const page = document.implementation.createHTMLDocument();
  page.documentElement.setAttribute("xmlns:x", "urn:schemas-microsoft-com:office:excel");
  page.head.appendChild(document.createElement("meta")).setAttribute("charset", "utf-8");
  page.body.append(table, ...(note ? [beneath] : []));
  toClipboard({
    "text/html": page.documentElement.outerHTML,
    "text/plain": [...lines, ...(note ? [beneath.textContent] : [])].join("\n"),
  }, button);
}

const pageFont = () => getComputedStyle(document.querySelector(".stApp")).fontFamily;

const asDataUrl = (blob) =>
  new Promise((done) => Object.assign(new FileReader(), { onload: ({ target }) => done(target.result) }).readAsDataURL(blob));

// Names were placed for the page's font, which a picture cannot load. In a wider one they would collide.
async function embeddedFont() {
  const family = pageFont().split(",")[0];
  const face = [...document.styleSheets]
    .filter(({ href }) => !href || href.startsWith(location.origin))
    .flatMap((sheet) => [...sheet.cssRules])
    .find((rule) => rule instanceof CSSFontFaceRule && rule.style.fontFamily === family && rule.style.fontStyle !== "italic");
  const file = face?.style.getPropertyValue("src").match(/url\("(.+?)"\)/)?.[1];
  const response = file && (await fetch(new URL(file, face.parentStyleSheet.href ?? document.baseURI)).catch(() => null));
  return response?.ok ? face.cssText.replace(file, await asDataUrl(await response.blob())) : "";
}

function widthOf(text, font) {
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${font} ${pageFont()}` });
  return pen.measureText(text).width;
}

function wrapped(text, size, room) {
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    if (lines.length && widthOf(`${lines.at(-1)} ${word}`, `${size}px`) <= room) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

function svgElement(tag, attributes, text = "") {
  const element = Object.assign(document.createElementNS("http://www.w3.org/2000/svg", tag), { textContent: text });
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// The plot as it is zoomed.
async function drawnByPlotly(plot, size) {
  const white = { paper_bgcolor: "#FFFFFF", plot_bgcolor: "#FFFFFF", font: { family: pageFont(), size: 13, color: INK } };
  const figure = { data: plot.data, layout: { ...plot.layout, ...white, template: {} } };
  const drawn = await window.Plotly.toImage(figure, { format: "svg", imageDataOnly: true, ...size });
  return new DOMParser().parseFromString(drawn, "image/svg+xml").documentElement;
}

// A picture has no style sheet, so each element takes its look with it. The page's own ink may be white.
function copiedDrawing(drawing, size) {
  const copy = drawing.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  drawing.querySelectorAll("*").forEach((element, place) => {
    const look = getComputedStyle(element);
    for (const name of ["fill", "stroke", "stroke-width", "stroke-dasharray", "font-size"])
      copies[place].style.setProperty(name, look.getPropertyValue(name).replace(look.color, INK));
  });
  const { width, height } = drawing.getBoundingClientRect();
  for (const [name, value] of Object.entries({ ...size, viewBox: `0 0 ${width} ${height}` })) copy.setAttribute(name, value);
  return copy;
}

// A plot on white, under its title and above its key. One with many rows gets a larger sheet.
async function slideOf(drawAt, { title, caption, rows = 0 }) {
  const { margin, lineHeight } = SLIDE;
  const top = margin + SLIDE.title + 6;
  const lines = wrapped(caption, SLIDE.caption, SLIDE.width - 2 * margin);
  const foot = lines.length * lineHeight + margin / 2 + 6;
  const height = Math.max(SLIDE.height, rows + top + foot);
  const width = (height * SLIDE.width) / SLIDE.height;
  const size = { width: Math.round(width - 2 * margin), height: Math.round(height - top - foot) };
  const inner = await drawAt(size);
  inner.setAttribute("x", margin);
  inner.setAttribute("y", top);
  const pixels = { width: SLIDE.pixels, height: (SLIDE.pixels * SLIDE.height) / SLIDE.width };
  const slide = svgElement("svg", { ...pixels, viewBox: `0 0 ${width} ${height}`, "font-family": pageFont() });
  const titleSize = SLIDE.title * Math.min(1, size.width / widthOf(title, `600 ${SLIDE.title}px`));
  const lineOf = (text, place) =>
    svgElement("text", { x: margin, y: height - foot + 6 + (place + 0.8) * lineHeight, "font-size": SLIDE.caption, fill: "#565D69" }, text);
  slide.append(
    svgElement("style", {}, await embeddedFont()),
    svgElement("rect", { width, height, fill: "#FFFFFF" }),
    inner,
    svgElement("text", { x: margin, y: top - 14, "font-size": titleSize, "font-weight": 600, fill: INK }, title),
    ...lines.map(lineOf),
  );
  return new Blob([new XMLSerializer().serializeToString(slide)], { type: "image/svg+xml" });
}

async function asPng(svg) {
  const image = Object.assign(new Image(), { src: await asDataUrl(svg) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").drawImage(image, 0, 0);
  return new Promise((done) => canvas.toBlob(done));
}

async function downloadSlide(drawAt, settings) {
  const slide = await slideOf(drawAt, settings);
  const href = URL.createObjectURL(settings.file.endsWith(".png") ? await asPng(slide) : slide);
  Object.assign(document.createElement("a"), { href, download: settings.file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function takeAwayOnClick() {
  // The playground's board is a component, with no way to call this script.
  document.addEventListener("slide", ({ detail }) => downloadSlide((size) => copiedDrawing(detail.drawing, size), detail));
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button.take");
    if (!button) return;
    const holder = button.closest(".stHtml");
    const plot = button.closest('[class*="st-key-plot_"], .st-key-enlarged')?.querySelector(".js-plotly-plot");
    if (plot) downloadSlide((size) => drawnByPlotly(plot, size), JSON.parse(decodeURIComponent(button.dataset.slide)));
    else if (holder.querySelector("table")) copyTable(holder, button);
    else toClipboard({ "text/plain": [...holder.querySelectorAll("p")].map((each) => each.textContent).join("\n") }, button);
  }, true);
}
