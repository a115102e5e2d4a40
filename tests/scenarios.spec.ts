import { declareScenarios } from '../harness/index.js';

declareScenarios(new URL('../scenarios', import.meta.url));
