import { readdirSync, readFileSync, statSync } from 'node:fs';

const JOBS = {
  async measure(dir, input) {
    const { result, recording } = await (await import('./support.js')).measure(dir, input);
    return {
      readings: result.endToEndMs.count,
      dropouts: result.dropouts,
      diskMb: Math.round(
        readdirSync(recording).reduce((sum, name) => sum + statSync(`${recording}/${name}`).size, 0) / 1e6,
      ),
      steps: result.steps,
      lostPercent: result.lostPercent,
      endToEndMs: result.endToEndMs,
      warnings: result.warnings,
    };
  },
  async analyze(file) {
    const { latenciesMs } = await (await import('../../dist/judge/analysis/analyze-trace.js')).analyzeTrace(file);
    return { readings: latenciesMs.length };
  },
  async judge(dir) {
    const { status, dropouts } = await (await import('../../dist/judge/verdict/judge.js')).judgeRecording(dir);
    return { status, dropouts };
  },
  async validate(dir) {
    await (await import('../../dist/cli/validate.js')).validatePaths([dir]);
  },
};

const [job, args] = process.argv.slice(2);
const outcome = await JOBS[job](...JSON.parse(args));
// Node's own maxRSS starts at that of the parent.
const peakKb = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
const { userCPUTime, systemCPUTime } = process.resourceUsage();
const used = { peakMb: Math.round((peakKb * 1024) / 1e6), cpuS: (userCPUTime + systemCPUTime) / 1e6 };
console.log(JSON.stringify({ ...outcome, ...used }));
