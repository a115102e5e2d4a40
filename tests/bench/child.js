const JOBS = {
  async measure(dir, input) {
    const { result } = await (await import('./support.js')).measure(dir, input);
    return { readings: result.endToEndMs.count, internalReadings: result.internalMs?.count, steps: result.steps };
  },
  async analyze(file) {
    const { latenciesMs } = await (await import('../../dist/analysis/analyze-trace.js')).analyzeTrace(file);
    return { readings: latenciesMs.length };
  },
};

const [job, args] = process.argv.slice(2);
const outcome = await JOBS[job](...JSON.parse(args));
console.log(JSON.stringify({ ...outcome, peakMb: Math.round((process.resourceUsage().maxRSS * 1024) / 1e6) }));
