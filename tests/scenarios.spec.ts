import { declareScenarios } from '../dist/index.js';

declareScenarios(new URL('../scenarios', import.meta.url));
