// Times and names as the pages show them. The sentences of a plan come ready-made from the server.

const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");

const DAY = 86_400;
const serviceTime = (time) => `${twoDigits(time / 3600)}:${twoDigits((time / 60) % 60)}`;

/** As the clock on the wall shows it. */
export const hoursAndMinutes = (time) => serviceTime(time % DAY);

/** After midnight, orders count on from 24:00, as the timetable does. */
export const midnightNote = (time) => (time >= DAY ? `${serviceTime(time)} in orders` : null);

export const exactTime = (time) => `${hoursAndMinutes(time)}:${twoDigits(time % 60)}`;

export const minutes = (seconds) => `${Math.round(seconds / 60)} min`;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** "Run factor" for `run_factor`, and "Short turn" for `short-turn`. */
export const label = (name) => capital(name.replaceAll(/[-_]/g, " "));

export const whole = (number) => Math.round(number).toLocaleString("en");
