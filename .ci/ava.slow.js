// The settings for the suites that `npm test` leaves out. Name a suite's folder on the command line.
export default { files: ['test/**/*.test.js'], timeout: '10m', workerThreads: false, concurrency: 2 };
