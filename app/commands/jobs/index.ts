import type { Feature } from '../command.ts';

export const jobs: Feature = {
  title: 'Jobs',
  commands: [
    {
      id: 'jobs.show',
      title: 'Jobs: pause, cancel, see reports, retry',
      run: async (app) => (await import('./list.ts')).showJobs(app),
    },
  ],
  answers: (app) => ({
    conflict: async (...question) => (await import('./questions.ts')).askConflict(app, ...question),
    problem: async (...question) => (await import('./questions.ts')).askProblem(app, ...question),
  }),
  reportTask: async (app, task) => (await import('./report.ts')).showReport(app, task),
};
