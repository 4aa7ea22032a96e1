// The offsets of a time zone from UTC.
import { DAY_SECONDS } from '../cells';

interface Offset {
  seconds: number;
  /** The ISO 8601 suffix, such as "Z" or "+02:00". */
  text: string;
}

const UTC: Offset = { seconds: 0, text: 'Z' };
/** Within this many seconds of 1970, a time fits a JavaScript Date. */
const MOST_SECONDS = 8e12;

/** Parses a trailing ±HH:MM. Historical offsets that are not whole minutes have no ISO 8601 form, and give UTC. */
function offsetIn(text: string): Offset {
  const [whole, sign, hours, minutes] = /([+-])(\d\d):(\d\d)$/.exec(text) ?? [];
  return whole ? { seconds: Number(`${sign}60`) * (60 * Number(hours) + Number(minutes)), text: whole } : UTC;
}

/** For a name such as Europe/Kyiv or +02:00, the offset at so many seconds since 1970. An unknown zone is UTC. */
export function zoneOffsets(zone: string = 'UTC'): (seconds: number) => Offset {
  const fixed = offsetIn(zone);
  if (fixed !== UTC || zone === 'UTC') return () => fixed;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  } catch {
    return () => UTC;
  }
  const at = (seconds: number): Offset =>
    Math.abs(seconds) < MOST_SECONDS ? offsetIn(format.format(1000 * seconds)) : UTC;
  // Intl is slow, so the offset is cached for each day on which it does not change.
  const byDay = new Map<number, Offset | undefined>();
  return (seconds) => {
    const day = Math.floor(seconds / DAY_SECONDS);
    if (!byDay.has(day)) {
      const [first, last] = [day, day + 1].map((each) => at(DAY_SECONDS * each));
      byDay.set(day, first.text === last.text ? first : undefined);
    }
    return byDay.get(day) ?? at(seconds);
  };
}
