if exists('b:current_syntax')
  finish
endif

syntax keyword ntasmDeclaration import type finite standard static dynamic def rule machine end
syntax keyword ntasmDeclaration theorem lemma witness reaches init step flow assume defined
syntax match ntasmDeclaration /\<\(input\|refines\)\ze\s\+\h/
syntax match ntasmTerm /\<\(count\|sum\|set\)\ze\s\+(/
syntax keyword ntasmProof by proof qed using have case
syntax keyword ntasmTerm forall exists if then else let in match and or not div mod
syntax keyword ntasmTerm always eventually everywhere somewhere
syntax keyword ntasmRule SKIP HALT IF THEN ELIF ELSE OR CHOOSE FORALL IN DO LET LOCAL
syntax keyword ntasmConstant true false dt now
syntax keyword ntasmType Bool Nat Int Real
syntax keyword ntasmSorry sorry
syntax match ntasmOperator ":=\|||\||=\|<\?->\|/\\\|\\/\|[∀∃∧∨¬→↔□◇]"
syntax match ntasmNumber "\<\d\+\(\.\d\+\)\?\>"
syntax match ntasmString +"[^"]*"+
syntax match ntasmComment "//.*" contains=@Spell

highlight default link ntasmDeclaration Keyword
highlight default link ntasmProof PreProc
highlight default link ntasmTerm Operator
highlight default link ntasmRule Conditional
highlight default link ntasmConstant Constant
highlight default link ntasmType Type
highlight default link ntasmSorry Error
highlight default link ntasmOperator Operator
highlight default link ntasmNumber Number
highlight default link ntasmString String
highlight default link ntasmComment Comment

let b:current_syntax = 'ntasm'
