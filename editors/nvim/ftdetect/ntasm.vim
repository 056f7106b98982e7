autocmd BufRead,BufNewFile *.ntasm setfiletype ntasm
