// For `node --require`: the process tells its peak memory on standard error as it exits.
import { peakMemory } from './measure';

process.on('exit', () => console.error(`peak ${peakMemory()}`));
