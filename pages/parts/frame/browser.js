const PATIENCE_MS = 2000;
const part = (name) => `[data-testid="${name}"]`;
const pause = () => new Promise((done) => setTimeout(done, 50));
const whenIdle = (work) => (window.requestIdleCallback ?? setTimeout)(work);

// Streamlit would load Plotly with the first plot, which then takes a second longer than all the others.
function preload(files) {
  const beside = document.querySelector("script[type=module][src]")?.src;
  // Should this fail, Streamlit reports it with the first plot.
  if (beside) whenIdle(() => files.forEach((file) => import(new URL(file, beside)).catch(() => {})));
}

// Whether a run is under way, or has been asked for. The page itself looks idle until the server has begun.
function watchRuns() {
  const app = document.querySelector(part("stApp"));
  const isRunning = () => app.dataset.testScriptState === "running";
  let hasTyped = false;
  let waitUntil = 0;
  const expectRun = () => (waitUntil = Date.now() + PATIENCE_MS);
  const afterTyping = () => {
    if (hasTyped) expectRun();
    hasTyped = false;
  };

  document.addEventListener("input", () => (hasTyped = true), true);
  document.addEventListener("focusout", afterTyping, true);
  window.addEventListener("popstate", expectRun);
  document.addEventListener("keydown", (event) => event.key === "Enter" && afterTyping(), true);
  document.addEventListener("click", (event) => event.target.closest(part("stPageLink")) && expectRun(), true);
  new MutationObserver(() => {
    if (!isRunning()) waitUntil = 0;
  }).observe(app, { attributeFilter: ["data-test-script-state"] });
  return () => isRunning() || waitUntil > Date.now();
}

// A double click would act twice: add a case twice, or answer a question and leave it.
function ignoreSecondClicks() {
  const ignore = (event) => {
    const button = event.target.closest(`${part("stButton")} button, ${part("stFormSubmitButton")} button`);
    if (event.detail < 2 || !button || button.closest(".st-key-undo")) return;
    event.stopPropagation();
    event.preventDefault();
  };
  for (const kind of ["mousedown", "click"]) document.addEventListener(kind, ignore, true);
}

// An edit is made before the page is drawn, so the server cannot show a bar for it. style.css shows this one in time.
function addSignOfLife() {
  const sign = Object.assign(document.createElement("div"), { className: "working", textContent: "Working…" });
  sign.setAttribute("role", "progressbar");
  document.querySelector(part("stApp")).append(sign);
}

// For style.css. If it asked with :has(), the browser would restyle the whole page for each label that a plot measures.
function noteWhatIsShown() {
  const app = document.querySelector(part("stApp"));
  const parts = {
    enlarged: ".st-key-enlarged",
    drop: ".st-key-drop_effect",
    lesson: ".st-key-tour",
    fault: ".st-key-fault:not(:empty)",
    progress: ".stProgress",
  };
  const note = () => {
    const shown = Object.keys(parts).filter((name) => app.querySelector(parts[name])).join(" ");
    if (shown !== app.dataset.shows) app.dataset.shows = shown;
  };
  new MutationObserver(note).observe(app, { subtree: true, childList: true, attributeFilter: ["class"] });
  note();
}

// A click that leaves a text box sends the text and asks for the file at once. The file would lack the text, or fail.
function holdDownloadsForEdits(isBusy) {
  const hold = async (event) => {
    const holder = event.target.closest(`${part("stDownloadButton")} button`)?.closest(part("stElementContainer"));
    const key = [...(holder?.classList ?? [])].find((name) => name.startsWith("st-key-"));
    if (!key || !event.isTrusted || !isBusy()) return;
    event.stopPropagation();
    while (isBusy()) await pause();
    // The run may have replaced the button.
    document.querySelector(`.${key} button`)?.click();
  };
  document.addEventListener("click", hold, true);
}

// Plotly reports a click on the point that is hovered over. A finger hovers over nothing, so it would take two taps.
function hoverBeforeTap() {
  document.addEventListener("touchstart", ({ target, touches: [{ clientX, clientY }] }) => {
    if (target.closest(".js-plotly-plot")) target.dispatchEvent(new MouseEvent("mousemove", { clientX, clientY, bubbles: true }));
  }, { capture: true, passive: true });
}

// On a phone the sidebar would go on covering the page that was chosen from it.
function closeSidebarAfterChoosing() {
  document.addEventListener("click", (event) => {
    if (event.target.closest(".st-key-navigation a") && matchMedia("(max-width: 640px)").matches)
      document.querySelector(`${part("stSidebarCollapseButton")} button`)?.click();
  }, true);
}

// Streamlit gives a screen reader a checkbox's Markdown as written. Without that, the label is read as it is shown.
function nameCheckboxesAsShown() {
  const unname = () =>
    document.querySelectorAll(".st-key-notable input[aria-label]").forEach((box) => box.removeAttribute("aria-label"));
  new MutationObserver(unname).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-label"] });
  unname();
}

// Streamlit keeps the scroll from page to page, and a lesson's question stands at the top.
function scrollToNewQuestion() {
  let last = null;
  const look = () => {
    const step = document.querySelector(".question[data-step]")?.dataset.step ?? last;
    if (step !== last) document.querySelector(part("stMain"))?.scrollTo(0, 0);
    last = document.querySelector(".st-key-tour") ? step : null;
  };
  new MutationObserver(look).observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-step"] });
}

// An error stands under its form, which may be at the window's lower edge.
function scrollToFormMessage() {
  let last = null;
  const look = () => {
    const message = document.querySelector(".st-key-form_message");
    const text = message?.textContent || null;
    const scroll = () => message.scrollIntoView({ block: "nearest" });
    // Twice, since a fold that is still opening hides its foot.
    if (text && text !== last) for (const delay of [0, 600]) setTimeout(scroll, delay);
    last = text;
  };
  new MutationObserver(look).observe(document.body, { subtree: true, childList: true, characterData: true });
}

// A step leaves an entry in the history for each change of its address. From the step's own page, Back passes them all.
function goBackBySteps(isBusy) {
  const stepOf = (entry) => new URL(entry.url).searchParams.get("step");
  window.navigation?.addEventListener("currententrychange", async ({ from }) => {
    const { index } = navigation.currentEntry;
    if (index >= from.index || !document.querySelector(".st-key-tour:not(:has(.st-key-to_step))")) return;
    const earlier = navigation.entries().findLast((each) => each.index <= index && stepOf(each) !== stepOf(from));
    if (!earlier?.sameDocument || earlier.index === index) return;
    // The run for the entry in between would write its own address over the earlier one.
    do await pause();
    while (isBusy());
    if (navigation.currentEntry.index === index) history.go(earlier.index - index);
  });
}

function start(plotlyFiles) {
  // Every page sends this script, and the tab needs it once.
  if (window.isDashboardStarted) return;
  window.isDashboardStarted = true;
  const isBusy = watchRuns();
  ignoreSecondClicks();
  addSignOfLife();
  noteWhatIsShown();
  preload(plotlyFiles);
  holdDownloadsForEdits(isBusy);
  takeAwayOnClick();
  hoverBeforeTap();
  closeSidebarAfterChoosing();
  nameCheckboxesAsShown();
  scrollToNewQuestion();
  scrollToFormMessage();
  goBackBySteps(isBusy);
}
