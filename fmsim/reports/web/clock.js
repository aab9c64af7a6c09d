// Simulated time as words and as ticks on an axis: plain numbers, or dates where the scenario has a start.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const DATE_STEPS = [
  1,
  5,
  15,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  4 * HOUR,
  6 * HOUR,
  12 * HOUR,
];
const dayFormat = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
});

function number(value) {
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return value.toLocaleString("en", digits);
}

/** A length of time: to four digits, or to a whole number if that has more. */
function figure(value) {
  return number(Math.abs(value) < 1000 ? Number(value.toPrecision(4)) : Math.round(value));
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, k) => (first + k) * step + 0);
}

class Clock {
  /**
   * `start` is in seconds since 1970. Dates are those of the shop's own clocks, so they are all read as UTC.
   * `changes` are pairs of a time and the seconds by which those clocks have been put forward from then on.
   */
  constructor({ unit, start, secondsInUnit, changes }) {
    Object.assign(this, { unit, start, secondsInUnit, changes });
  }

  duration(time) {
    return `${figure(time)} ${this.unit}`.trim();
  }

  moment(time) {
    if (time === null) return "";
    if (this.start === null) return number(time);
    const date = new Date(Math.round(this.#seconds(time)) * 1000);
    if (!(date.getUTCFullYear() <= 9999)) return number(time);
    return `${date.toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "")} (${number(time)})`;
  }

  /** At most `most` round times between `from` and `to`, as {time, label}. */
  ticks(from, to, most) {
    const least = (to - from) / most;
    if (this.start === null) {
      const label = (time) => time.toLocaleString("en", { maximumSignificantDigits: 12 });
      return multiples(roundStep(least), from, to).map((time) => ({ time, label: label(time) }));
    }
    const leastSeconds = least * this.secondsInUnit;
    const step =
      DATE_STEPS.find((seconds) => seconds >= leastSeconds) ?? roundStep(Math.max(1, leastSeconds / DAY)) * DAY;
    const ticks = multiples(step, this.#seconds(from), this.#seconds(to)).map((seconds, index) => {
      const date = new Date(seconds * 1000);
      const [day, hour] = [dayFormat.format(date), date.toISOString().slice(11, step < MINUTE ? 19 : 16)];
      const label = seconds % DAY === 0 ? day : index === 0 ? `${day} ${hour}` : hour;
      return { time: this.#time(seconds), label };
    });
    return ticks.filter(({ time }) => time !== undefined);
  }

  #seconds(time) {
    return this.start + time * this.secondsInUnit + (this.changes.findLast(([since]) => since <= time)?.[1] ?? 0);
  }

  /** When the clocks first show this; undefined in an hour that they skip. */
  #time(seconds) {
    const leads = [...new Set([0, ...this.changes.map(([, lead]) => lead)])].sort((a, b) => b - a);
    const times = leads.map((lead) => (seconds - lead - this.start) / this.secondsInUnit);
    return times.find((time) => Math.abs(this.#seconds(time) - seconds) < 0.5);
  }
}
