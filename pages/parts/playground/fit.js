// Simple regression and its diagnostics. A browser test holds these figures to the Python core's.

const TINY = 1e-10;

function fitLine(points) {
  const n = points.length;
  const sum = (term) => points.reduce((total, [x, y]) => total + term(x, y), 0);
  const meanX = sum((x) => x) / n;
  const meanY = sum((x, y) => y) / n;
  const spread = sum((x) => (x - meanX) ** 2);
  if (!(spread > TINY)) return null;
  const slope = sum((x, y) => (x - meanX) * (y - meanY)) / spread;
  const at = (x) => meanY + slope * (x - meanX);
  return { n, slope, at, rss: sum((x, y) => (y - at(x)) ** 2), leverageAt: (x) => 1 / n + (x - meanX) ** 2 / spread };
}

// The measures of a point that joins the points behind `others`. What is undefined is null.
function diagnose(others, [x, y]) {
  if (!others) return { leverage: 1, studentized: null, cooks_d: null };
  const distance = others.leverageAt(x);
  const leverage = distance / (1 + distance);
  const error = y - others.at(x);
  const scaled = error / Math.sqrt(1 + distance);
  const rss = others.rss + scaled ** 2;
  if (rss < TINY) return { leverage, studentized: null, cooks_d: null };
  const studentized = others.rss < TINY ? Math.sign(error) * Infinity : scaled / Math.sqrt(others.rss / (others.n - 2));
  return { leverage, studentized, cooks_d: (error ** 2 * leverage * (others.n - 1)) / (2 * rss) };
}

// How far from the others' line a point at x must lie to reach this Cook's D. Infinity where it cannot.
function errorForCooksD(others, x, cooksD) {
  const distance = others.leverageAt(x);
  const room = distance * (others.n - 1) - 2 * cooksD;
  return room > 0 ? Math.sqrt((2 * cooksD * others.rss * (1 + distance)) / room) : Infinity;
}
