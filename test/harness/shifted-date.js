// Loaded into a sidecar by `shiftableClock`.
import fs from 'node:fs';

const realNow = Date.now;
Date.now = () => realNow() + Number(fs.readFileSync(process.env.CLOCK_SHIFT_FILE, 'utf8'));
