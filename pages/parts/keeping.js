// The browser's end of keeping.py. IndexedDB holds each analysis's choices under an id, and each table under its digest.
const DATABASE = "regression-diagnostics";
const OFF = `${DATABASE}:off`;
const TAB = `${DATABASE}:tab`;
const MOST_KEPT = 10;
const ASKING_MS = 80;
const OPENING_MS = 10000;
const REPEATING_MS = 8000;

const attempt = (action) => {
  try {
    return action();
  } catch {
    return null;
  }
};
const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
const base64Of = (bytes) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1]);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([bytes]));
  });

async function transaction(work) {
  const opening = indexedDB.open(DATABASE, 1);
  opening.onupgradeneeded = () => {
    opening.result.createObjectStore("analyses", { keyPath: "id" });
    opening.result.createObjectStore("tables");
  };
  const late = new Promise((_, reject) => setTimeout(reject, OPENING_MS));
  const database = await Promise.race([result(opening), late]);
  try {
    const both = database.transaction(["analyses", "tables"], "readwrite");
    const done = new Promise((resolve, reject) => {
      both.oncomplete = resolve;
      both.onabort = () => reject(both.error);
    });
    const [outcome] = await Promise.all([work(both.objectStore("analyses"), both.objectStore("tables")), done]);
    return outcome;
  } finally {
    database.close();
  }
}

const newestFirst = async (analyses) => (await result(analyses.getAll())).sort((a, b) => b.time - a.time);

// One for each tab. It outlives the component, which is made anew on every page.
class Keeper {
  constructor() {
    // What this tab was working on: its record's id, if the work was kept. A refresh leaves it in place.
    this.tab = attempt(() => JSON.parse(sessionStorage.getItem(TAB)));
    this.record = null; // as this tab last wrote or read it
    this.forgotten = null; // the digest of a table that must not be stored again
    this.isRefused = false;
    this.queue = Promise.resolve();
    this.channel = attempt(() => new BroadcastChannel(DATABASE));
    this.channel?.addEventListener("message", ({ data }) => this.hearOtherTab(data));
    addEventListener("beforeunload", (event) => this.isAtRisk() && event.preventDefault());
    this.watchConnection();
  }

  get status() {
    if (!this.data.isAllowed || attempt(() => localStorage.getItem(OFF))) return "off";
    if (this.isRefused) return "refused";
    return this.forgotten && this.forgotten === this.data.work?.digest ? "forgotten" : "kept";
  }

  isAtRisk() {
    const work = this.data?.work;
    return Boolean(work) && !(work.isKeepable && this.status === "kept");
  }

  // After a restart the tab reconnects as a new visitor, and would go on showing the old page.
  watchConnection() {
    const app = document.querySelector('[data-testid="stApp"]');
    const wake = () => app.dataset.testConnectionState === "CONNECTED" && this.send({ wake: newId() });
    if (app) new MutationObserver(wake).observe(app, { attributeFilter: ["data-test-connection-state"] });
  }

  hearOtherTab(message) {
    if (message.whoHas && message.whoHas === this.record?.id) this.channel.postMessage({ taken: message.whoHas });
    if (message.taken) this.taken = message.taken;
    if (message.cleared) this.then(() => (this.afterClearing(), this.report()));
  }

  then(step) {
    this.queue = this.queue.then(step).catch(() => {
      this.isRefused = true;
      this.remember({});
      return this.report({ request: this.data.request?.number });
    });
  }

  update(data, send) {
    Object.assign(this, { data, send });
    this.then(async () => {
      if (data.greeting) {
        if (data !== this.data) return;
        await this.greet(data.greeting.wanted);
        // A report is lost if another run overtakes it, and the server would then wait for ever.
        const isUnheard = () => data === this.data && !window.isDashboardBusy?.();
        setTimeout(() => isUnheard() && this.then(() => this.greet(data.greeting.wanted)), REPEATING_MS);
      } else if (data.request && `${data.session}${data.request.number}` !== this.obeyed) {
        this.obeyed = `${data.session}${data.request.number}`;
        await this.obey(data.request);
      } else if (data.work) await this.store(data.work);
    });
  }

  remember(tab) {
    this.tab = tab;
    attempt(() => sessionStorage.setItem(TAB, JSON.stringify(tab)));
  }

  async report(more = {}) {
    const records = this.status === "off" ? [] : await transaction(newestFirst).catch(() => []);
    // Copies of one analysis are listed once, and this tab's own not at all.
    const key = (each) => `${each.digest}${each.settings}`;
    const seen = new Set(this.data.work && this.record ? [key(this.record)] : []);
    const recent = records
      .filter((each) => !seen.has(key(each)) && seen.add(key(each)))
      .map(({ id, name, formula, time }) => {
        const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
        return { id, name, formula, when };
      });
    // A report asks for a run of the page that is showing, and so would undo a click on a link to another.
    while (window.isDashboardBusy?.()) await new Promise((done) => setTimeout(done, ASKING_MS));
    // Each report differs from the last, or Streamlit would not pass it on.
    this.send({ session: this.data.session, status: this.status, recent, serial: newId(), ...more });
  }

  async greet(wanted) {
    const hadWork = Boolean(wanted && this.tab);
    let record = null;
    if (this.status !== "off") {
      const records = await transaction(newestFirst).catch(() => ((this.isRefused = true), []));
      if (hadWork) record = records.find((each) => each.id === this.tab.id);
      else if (wanted) record = records.find((each) => wanted === "any" || each.digest === wanted);
    }
    const work = record && (await this.take(record));
    if (hadWork && !work) this.remember(null);
    await this.report({ work, isOwn: hadWork, isLost: !work && (hadWork || Boolean(record)) });
  }

  // Makes a record this tab's own. If another tab has it open, the first change goes into a copy.
  async take(record) {
    const table = await transaction((_, tables) => result(tables.get(record.digest ?? "")));
    if (!table) return null;
    this.taken = null;
    this.channel?.postMessage({ whoHas: record.id });
    await new Promise((done) => setTimeout(done, ASKING_MS));
    this.record = this.taken === record.id ? null : record;
    this.remember({ id: record.id });
    const { settings, page, choices } = record;
    return { settings, page, choices, table: await base64Of(table) };
  }

  async obey({ action, number, id }) {
    const outcome = { request: number };
    if (action === "open") {
      const record = await transaction((analyses) => result(analyses.get(id)));
      outcome.work = record && (await this.take(record));
      outcome.isLost = !outcome.work;
    } else if (action === "on") {
      attempt(() => localStorage.removeItem(OFF));
      this.forgotten = null;
      this.isRefused = false;
    } else {
      if (action === "off") attempt(() => localStorage.setItem(OFF, "yes"));
      await transaction((analyses, tables) => Promise.all([result(analyses.clear()), result(tables.clear())]));
      this.channel?.postMessage({ cleared: true });
      this.afterClearing();
    }
    await this.report(outcome);
  }

  afterClearing() {
    this.record = null;
    this.forgotten = this.data.work?.digest;
    this.remember(null);
  }

  async store(work) {
    if (!work.isKeepable || this.status !== "kept") return this.status === "forgotten" || this.remember({});
    const { table, isKeepable, ...fields } = work;
    const last = this.record;
    const isSame = (name) => JSON.stringify(last[name]) === JSON.stringify(fields[name]);
    if (last && !table && Object.keys(fields).every(isSame)) return;
    const written = await transaction(async (analyses, tables) => {
      if (table) tables.put(bytesOf(table), work.digest);
      else if (!(await result(tables.count(work.digest)))) return null;
      // Another table is another analysis. So is a record that another tab has written since.
      const stored = last?.digest === work.digest && (await result(analyses.get(last.id)));
      const record = { ...fields, id: stored?.time === last?.time && stored ? last.id : newId(), time: Date.now() };
      analyses.put(record);
      if (record.id !== last?.id) await prune(analyses, tables);
      return record;
    });
    if (!written) return this.report({ needsTable: true });
    this.record = written;
    this.remember({ id: written.id });
    if (last && written.id !== last.id) await this.report();
  }
}

async function prune(analyses, tables) {
  const records = await newestFirst(analyses);
  records.slice(MOST_KEPT).forEach((each) => analyses.delete(each.id));
  const needed = new Set(records.slice(0, MOST_KEPT).map((each) => each.digest));
  (await result(tables.getAllKeys())).filter((digest) => !needed.has(digest)).forEach((digest) => tables.delete(digest));
}

export default function ({ data, setTriggerValue }) {
  window.regressionKeeper ??= new Keeper();
  window.regressionKeeper.update(data, (report) => setTriggerValue("report", report));
}
